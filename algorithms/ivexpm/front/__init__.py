"""The inner names that the explorer uses, beside the public ones and `teaching`.

These modules only import, so the library can be rearranged behind them. They are not public.
"""
