* Prints the primes below 50, by a sieve. M[n] becomes 1 once n is known to be composite.
* r1 is the candidate, r2 a multiple of it, r5 the constant 1 and r6 the limit.
  0:  LDC  5,1(0)
  1:  LDC  6,50(0)
  2:  LDC  1,1(0)
  3:  LDA  1,1(1)     next candidate
  4:  SUB  3,1,6
  5:  JGE  3,10(7)    at the limit: finish
  6:  LD   3,0(1)
  7:  JNE  3,-5(7)    composite: next candidate
  8:  OUT  1,0,0
  9:  MUL  2,1,1      its first multiple not yet struck out
 10:  SUB  3,2,6
 11:  JGE  3,-9(7)    past the limit: next candidate
 12:  ST   5,0(2)
 13:  ADD  2,2,1
 14:  LDA  7,-5(7)
 16:  OUTNL 0,0,0
 17:  HALT 0,0,0
