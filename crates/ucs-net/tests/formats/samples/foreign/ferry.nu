server "deck[0]", "7" = 1, "on-shore" = 3, "far.side"
transition "board#1": "on-shore", "7" -> "deck[0]"
transition cross: "deck[0]" -> 3*"far.side", "7"
transition wait: ->
