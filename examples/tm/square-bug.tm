* For tm-3.0. Should print 500 squared, but its compiler has a bug: see docs/debugging.md.
* r1 points to a frame: 0 is the caller's r1, -1 the return address, -2 the argument.
  0:  LDA  7,9(7)    go to the start
* FUNCTION square
  1:   ST  3,-1(1)   save the return address
  2:   LD  3,-2(1)   load n
  3:   ST  3,-1(1)   keep the left operand
  4:   LD  3,-2(1)   load n
  5:   LD  4,-1(1)   fetch the left operand
  6:  MUL  2,4,3     the result
  7:   LD  3,-1(1)   fetch the return address
  8:   LD  1,0(1)    leave the frame
  9:  LDA  7,0(3)    return
* END FUNCTION square
 10:   LD  1,0(0)    the first frame is at the top of memory
 11:  LDC  3,500(0)  the argument
 12:   ST  3,-4(1)
 13:   ST  1,-2(1)   make a frame
 14:  LDA  1,-2(1)
 15:  LDA  3,1(7)    the return address
 16:  LDA  7,-16(7)  call square
 17:  OUT  2,2,2
 18: HALT  0,0,0
