"""Random sequences of ordinary commands, with every invariant asserted after each."""
