server clay = 4, "dry wood" as wood = 2000, cold = 1, hot, "pot'"
transition fire as heat: 2*clay, 1000*"dry wood" -> hot, 2*"pot'" if #cold >= 1 & #hot < 1
transition dig: -> clay
transition "check": clay -> if #clay >= 3
transition "clay.sort": -> if #clay >= 2
