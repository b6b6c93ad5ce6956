"""A model as people read it: typeset equations and the flow diagram."""
