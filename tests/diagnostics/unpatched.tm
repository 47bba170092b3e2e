0: LDC 1,0(0)
1: JEQ 1,40(7)    jump to else
2: HALT 0,0,0
