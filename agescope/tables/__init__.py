"""Tables as people save them: one reader for the uploads and for `agescope data`.

bytes -> sheets (`files`, `delimited`) -> tables (`roles`, `layout`) -> an axis (`axes`)
      -> one column and its rows (`selecting`) -> values (`points`, `matrices`) -> a model's units (`units`)
"""
