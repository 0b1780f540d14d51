"""What every other folder stands on. Nothing here knows a model or a method.

Import its files by name. `checks`, `arrays` and `limits` deal with arguments. `distribution` is the
interface of a result, and `seam` the one between a model and the inversion. `chernoff`, `work` and
`polynomial` are small shared tools, and `aliases` keeps earlier import paths working.
"""
