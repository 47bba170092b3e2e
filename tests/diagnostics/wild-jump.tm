0: LDC 3,-77(0)   a return address that was never saved
1: LDA 7,0(3)     return
