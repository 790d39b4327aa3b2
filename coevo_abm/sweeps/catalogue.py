"""The user's classes and functions in one sweep: named, hashed, and packed for the workers."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

import cloudpickle

from coevo_abm.inputs.attributes import Attribute, declared_by
from coevo_abm.inputs.code import file_of, load
from coevo_abm.runs.own_classes import class_of, refuse_undeclared
from coevo_abm.support.errors import InputError
from coevo_abm.support.own_code import OWNERS, home_of, is_own, is_reference, name_in
from coevo_abm.support.settings import POLICIES, SCHEDULERS, Settings
from coevo_abm.sweeps.fingerprint import fingerprint_of_files, fingerprint_of_object


class Catalogue:
    """All the code that a spec names or holds. From here on, each piece goes by its reference.

    Attributes:
        found: The class or the function for each reference.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._packed = folder, b""
        self.found: dict[str, Any] = {}
        self._given: set[str] = set()  # As objects, in Python.
        self._declared: dict[str, dict[str, dict[str, Attribute]]] = {owner: {} for owner in OWNERS}

    def enter(self, key: str, value: Any) -> Any:
        """Note one value of an option that can be code. Return it with code as its reference."""
        if not isinstance(value, str | None):
            value = self._adopt(key, value)
        if is_reference(value):
            if value not in self.found:
                self.found[value] = load(value, self._folder)
            if key in OWNERS and value not in self._declared[key]:
                self._declared[key][value] = declared_by(class_of(key, value, self.find))
        return value

    def find(self, reference: str) -> Any:
        """Return a class or a function that has been entered."""
        return self.found[reference]

    def attribute(self, key: str) -> Attribute:
        """Return what a key such as ``individual.noise`` stands for, if a class declares it."""
        owner, _, name = key.partition(".")
        refuse_undeclared(key, map(self.find, self._declared[owner]))
        return next(each[name] for each in self._declared[owner].values() if name in each)

    def narrowed(self, settings: Settings) -> Settings:
        """Drop the attributes that belong to the classes of other cells."""

        def applies(assignment: str) -> bool:
            owner, _, name = assignment.partition("=")[0].partition(".")
            return any(name in self._declared[owner][each] for each in settings.code_in(owner))

        return replace(settings, set=tuple(filter(applies, settings.set)))

    def label(self, reference: str) -> str:
        """Return what tables call a class: its name, unless another has that too."""
        names = [*POLICIES, *SCHEDULERS, *map(self._name, self.found)]
        return name if names.count(name := self._name(reference)) == 1 else reference

    def can_be_typed(self, reference: str) -> bool:
        """Tell whether a command could name this code, which it cannot if a notebook holds it."""
        home = home_of(reference)
        held = getattr(sys.modules.get(home), name_in(reference), None)
        return reference not in self._given or (home != "__main__" and held is self.find(reference))

    def files(self) -> list[Path]:
        """Return the files that the spec names."""
        return list(filter(None, (file_of(reference, self._folder) for reference in self.found)))

    def fingerprint(self, reference: str) -> str:
        """Return the SHA-256 of one piece of code."""
        of = fingerprint_of_object if reference in self._given else fingerprint_of_files
        return of(self.find(reference))

    def pack(self) -> bytes:
        """Return ``found``, pickled with the code itself, so that a worker needs no files."""
        if self._packed:
            return self._packed
        try:
            with _own_modules_by_value():
                self._packed = cloudpickle.dumps(self.found)
        except Exception as error:
            raise InputError(
                f"Your code uses something that cannot be sent to a worker ({error}). Make that "
                "inside a method, or use one worker."
            ) from error
        return self._packed

    def _name(self, reference: str) -> str:
        name = getattr(self.find(reference), "name", None)
        return name if isinstance(name, str) else name_in(reference)

    def _adopt(self, key: str, thing: Any) -> str:
        reference = f"{getattr(thing, '__module__', '')}:{getattr(thing, '__name__', '')}"
        if not is_reference(reference):
            wanted = "a function made with def" if key == "measure" else "a name or a class"
            hint = f' Set its attributes with keys such as "{key}.size".' * (key in OWNERS)
            raise InputError(f"In a spec, {key} is {wanted}, not {thing!r:.80}.{hint}")
        if self.found.setdefault(reference, thing) is not thing:
            raise InputError(f"Two different things are called {reference}; rename one.")
        self._given.add(reference)
        return reference


@contextmanager
def _own_modules_by_value() -> Iterator[None]:
    """Have cloudpickle treat the user's modules as it does a notebook."""
    already = cloudpickle.list_registry_pickle_by_value()
    own = [
        module
        for name, module in list(sys.modules.items())
        if type(module) is type(sys) and module.__name__ == name
        if name not in already and is_own(vars(module))
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
