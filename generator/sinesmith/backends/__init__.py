"""One file for each instruction set: prices, lowering and quirks. Knows no function."""
