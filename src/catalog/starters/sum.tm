* For {machine}. Reads n, and prints 1 + 2 + ... + n.
0:  IN    1,0,0     register 1 is n, which counts down
1:  LDC   2,0(0)    register 2 is the sum
2:  {if zero}   1,3(7)    if n is 0, skip 3 instructions; register 7 is the pc
3:  ADD   2,2,1
4:  LDA   1,-1(1)   take 1 from n
5:  LDA   7,-4(7)   go back to 2
6:  OUT   2,0,0
7:  HALT  0,0,0
