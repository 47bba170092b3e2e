* Reads a base and an exponent, and prints the power. Runs on tm-louden and tm-3.0.
  0:  IN   1,0,0      the base
  1:  IN   2,0,0      the exponent
  2:  LDC  3,1(0)
  3:  JLE  2,3(7)     no factor is left
  4:  MUL  3,3,1
  5:  LDA  2,-1(2)
  6:  LDA  7,-4(7)
  7:  OUT  3,0,0
  8:  HALT 0,0,0
