# Singers, of whom one may lead.
vars resting singing leading spare F

rules
  resting >= 3 -> resting' = resting - 1, singing' = singing + 1;
  singing >= 1, leading = 0 ->  # the others rest
    resting' = resting + singing - 1, singing' = 0, leading' = 1;
  true -> spare' = spare + leading;
  F in [1, 2] -> ;
  true -> resting' = singing + leading - 1;

init resting >= 1, singing = 0, leading = 0, F in [0, 4]
target leading >= 2
       leading = 1, F in [3, 4]
invariants resting = 1, singing = 1
