"""Every mutant by name. Each is the plain filter with one bug, which its docstring states."""

from tests.mutants import handling_bugs, prediction_bugs, update_bugs

MUTANTS = {
    name: member
    for module in (prediction_bugs, update_bugs, handling_bugs)
    for name, member in vars(module).items()
    if isinstance(member, type) and member.__module__ == module.__name__
}
