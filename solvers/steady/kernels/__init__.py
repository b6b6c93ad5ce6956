"""The inner loops of the steady-state analyses. They know no model, so they are compiled once for all.

A vector holds the border (scalars, links and the gain) and then each density's nodes, padded to one width.
Unknown k has the border's slots from `first[k]`, and `nodes[k]` nodes. `thinness` is one over each element's
width. `reference` holds the rows of the upwind derivative on the unit element, then the weights with which
an inflow enters, then those that give the outflow. An open tail is one last node, of unit width.
"""
