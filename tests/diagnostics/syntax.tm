0: SUB 1,2(3)
1: LDD 1,0(2)
2  LD 1,0(2)
3: LD 9,0(2)
4: LD 1,x(2)
5: LD 1,5
6: ADD r1,2,3
7: JZR 1,2(7)
8: LDC 1,‘a’
9: LDA 1,−1(7)
10000: HALT
// a comment
11: ADD 1,2 3
12: JLT 1,2(7)
13: JGT 1,2(7)
