* Prints a label and the sum of a table, both of which .SDATA and .DATA put in memory.
* M[1] to M[4] are the label, and the table follows it, ending with 0.
.SDATA "sum="
.DATA 12
.DATA 30
.DATA 0
  0:  LDC  1,1(0)     the next address
  1:  LD   2,0(1)
  2:  OUTC 2,0,0
  3:  LDA  1,1(1)
  4:  LDA  2,-5(1)
  5:  JLT  2,-5(7)    more of the label
  6:  LDC  3,0(0)     the sum
  7:  LD   2,0(1)
  8:  ADD  3,3,2
  9:  LDA  1,1(1)
 10:  JNE  2,-4(7)    more of the table
 11:  OUT  3,0,0
 12:  OUTNL 0,0,0
 13:  HALT 0,0,0
