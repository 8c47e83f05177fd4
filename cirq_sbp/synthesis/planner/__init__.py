"""Circuits for formulas that are more than a polynomial.

The formula's graph is first translated to a network: a list of definitions, each of which gives
some new bits a value, such as an AND, a sum or a division (see `synthesis.networks`). They are
computed in order and leave their scratch work standing. The result is then copied or added to its
register, and all the rest runs backwards. So each part is paid for twice, however often it is used
or how deep it lies.

    `forms`        a sum multiplied out, as written, or as `factoring` finds it
    `rewritings`   other forms of the whole formula
    `estimates`    rough costs, which say what is worth a trial
    `translation`  sums and products as polynomials over a network's bits
    `rules`        the definitions that each kind of node becomes
    `uses`         what is done with the value: a sum, an xor, a phase or a rotation
    `planner`      builds the candidates, and keeps the cheapest
"""
