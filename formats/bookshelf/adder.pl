UCLA pl 1.0

a -1 2 : N /FIXED
b -1 12 : N /FIXED
sum 20 2 : N /FIXED_NI
xor 0 0 : N
and 6 0 : N
flop 0 8 : FS
