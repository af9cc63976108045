server resting = resting_init, singing, leading, spare = spare_init, "F" = F_init
param resting_init, spare_init, F_init where resting_init >= 1 & F_init <= 4
transition rule1: 3*resting -> 2*resting, singing
transition rule2: singing -> leading; all singing -> resting; all leading -> if #leading < 1
transition rule3: -> ; all leading -> leading, spare
transition rule4: "F" -> "F" if #"F" < 3
transition rule5_1: singing -> singing; all resting -> ; all singing -> resting, singing; all leading -> resting, leading
transition rule5_2: leading -> leading; all resting -> ; all singing -> resting, singing; all leading -> resting, leading
