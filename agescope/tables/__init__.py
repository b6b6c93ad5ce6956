"""Tables as people save them: one reader for the uploads, `agescope data` and `agescope.read_table`.

bytes -> sheets (`files`) -> tables and their axis (`layout`) -> one column and its rows (`selection`)
      -> values (`points`, `matrices`) -> a model's units (`units`)

`cells` tells what a single cell is, and `reading` is the way in.
"""
