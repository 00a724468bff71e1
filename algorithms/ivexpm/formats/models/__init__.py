"""State-space models as text and in files: several matrices, their parameters, and names.

`script` reads text. `statements` cuts it up, `effects` says what each statement could change,
`calls` finds `ss(...)`, and `selection` keeps what the model needs; `skipped` lists the rest.
`code_spellings` and `values` then read each matrix.

`transfer_script` finds a transfer function in a text, and `transfer_formulas` reads its formula.
"""
