* Reads a number, and prints how many of its bits are 1. Runs on tm-3.5 and tm-4.6.
  0:  IN   1,0,0
  1:  LDC  2,0(0)     the count
  2:  JZR  1,4(7)     no bit is left
  3:  LDA  3,-1(1)
  4:  AND  1,1,3      clear the lowest 1
  5:  LDA  2,1(2)
  6:  LDA  7,-5(7)
  7:  OUT  2,0,0
  8:  HALT 0,0,0
