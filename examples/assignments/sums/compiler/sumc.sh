#!/bin/sh
# Compiles a sum of natural numbers to DISM.
if grep -q '[^0-9+ ]' "$1"; then
    echo "$1: only numbers and + are allowed" >&2
    exit 1
fi
echo "mov 1 0"
for number in $(tr + ' ' <"$1"); do
    echo "mov 2 $number"
    echo "add 1 1 2"
done
echo "ptn 1"
echo "hlt 0"
