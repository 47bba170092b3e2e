* Prints a string literal, which on tm-4.6 lies just below the top of memory.
  1:  LIT  "Hello from TM"
  0:  LD   1,0(0)     its length
  1:  LDA  2,-1(0)    its first character
  2:  JZR  1,5(7)
  3:  LD   3,0(2)
  4:  OUTC 3,0,0
  5:  LDA  2,-1(2)
  6:  LDA  1,-1(1)
  7:  JMP  7,-6(7)
  8:  OUTNL 0,0,0
  9:  HALT
