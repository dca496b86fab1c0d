"""The makings of the engine's objects, each use of which counts as a call into Excel."""


class Counted:
    """Attributes that start with an underscore are the engine's own, and free."""

    def __init__(self, excel, **own):
        self.__dict__.update({f"_{name}": value for name, value in own.items()}, _excel=excel)

    # xlwings answers these itself, without asking Excel.
    _FREE = frozenset(("api", "app", "book", "engine", "options", "pid", "sheet"))

    def __getattribute__(self, name):
        if not name.startswith("_") and name not in Counted._FREE:
            self._excel._call(f"{type(self).__name__}.{name}")
        return object.__getattribute__(self, name)

    def __setattr__(self, name, value):
        if not name.startswith("_") and name not in Counted._FREE:
            self._excel._call(f"{type(self).__name__}.{name}=")
            self._changing()
        object.__setattr__(self, name, value)

    def _changing(self):
        self._excel.changes += 1


def stored(name, default=None):
    """A property that is kept in the object's dict `_data`."""
    return property(
        lambda self: self._data.get(name, default), lambda self, value: self._data.update({name: value})
    )


class Collection(Counted):
    """`_members()` gives the objects, which are found by name or counted from 1."""

    def __len__(self):
        self._excel._call(f"{type(self).__name__}.count")
        return len(self._members())

    def __iter__(self):
        self._excel._call(f"{type(self).__name__}.item")
        return iter(self._members())

    def __contains__(self, key):
        return any(member._key().lower() == key.lower() for member in self)

    def __call__(self, key):
        members = list(iter(self))
        if isinstance(key, int):
            return members[key - 1]
        return {member._key().lower(): member for member in members}[key.lower()]


class Api:
    """A COM object. What is set on it is kept in `settings` by its path, such as "PageSetup.Zoom".

    A subclass adds the members that do something.
    """

    def __init__(self, excel, settings, path="", **own):
        self.__dict__.update({f"_{name}": value for name, value in own.items()})
        self.__dict__.update(_excel=excel, _settings=settings, _path=path)

    def __getattribute__(self, name):
        if not name.startswith("_") and hasattr(type(self), name):
            self._excel._call(name)
        return object.__getattribute__(self, name)

    def __getattr__(self, name):
        if name.startswith("_"):
            raise AttributeError(name)
        self._excel._call(path := self._path + name)
        return (
            self._settings[path] if path in self._settings else Api(self._excel, self._settings, f"{path}.")
        )

    def __setattr__(self, name, value):
        self._excel._call(f"{self._path}{name}=")
        self._excel.changes += 1
        self._settings[self._path + name] = value

    def __call__(self, *arguments):
        path = f"{self._path[:-1]}({', '.join(map(str, arguments))})"
        self._settings.setdefault("called", []).append(path)
        return Api(self._excel, self._settings, f"{path}.")
