# Python's side of the bridge. It compiles a model's logic, runs one piece of it, and stands in for Java's objects.
import ast
import builtins
import collections.abc
import datetime
import functools
import gc
import importlib.machinery
import json
import os
import sys
import types

LOGIC_FILE = "<logic>"
CHANNEL = 0
PYTHON_3 = "JYTHON logic runs as Python 3"
PYTHON_2_METHODS = {"has_key": '"key in mapping"', "iteritems": "items()", "iterkeys": "keys()", "itervalues": "values()"}
# Each of these leads to JavaScript, and so to the outside or to work after the execution has ended.
WITHHELD = {"js", "pyodide", "pyodide_js", "_pyodide", "_pyodide_core", "ctypes", "_ctypes", "asyncio"}

compiled = []
java_roots = []
java_exceptions = {}


def exchange(*request: object) -> dict:
    os.write(CHANNEL, json.dumps(request).encode() + b"\n")
    parts = [os.read(CHANNEL, 256)]
    while not parts[-1].endswith(b"\n"):
        parts.append(os.read(CHANNEL, 65536))
    return json.loads(b"".join(parts).decode())


def ask(operation: str, *args: object) -> object:
    reply = exchange(operation, *map(send, args))
    if "thrown" not in reply:
        return receive(reply["value"])
    cause = receive(reply["thrown"])
    # The error is of every Java exception class that the logic has imported and that fits it.
    bases = [kind for name, kind in java_exceptions.items() if ask("isInstance", cause, name)]
    error = type("JavaException", (*bases, JavaException), {})(reply["message"])
    error.java_cause = cause
    raise error


def send(value: object) -> object:
    match value:
        case None | bool() | str():
            return value
        case int():
            return value if abs(value) < 2**53 else ["int", str(value)]
        case float():
            return ["float", json.dumps(value)]
        case JavaObject():
            return ["ref", value._ref]
        case BaseException():
            return str(value)
        case datetime.datetime():
            return ["date", round(value.timestamp() * 1000)]
        case collections.abc.Mapping():
            return ["map", [[send(key), send(item)] for key, item in value.items()]]
        case set() | frozenset():
            return ["set", [send(item) for item in value]]
        case collections.abc.Iterable():
            return ["list", [send(item) for item in value]]
    raise TypeError(f"a {type(value).__name__} cannot be passed to Java; pass text, numbers, lists or dicts")


def receive(sent: object) -> object:
    match sent:
        case ["int", text]:
            return int(text)
        case ["float", text]:
            return float(text)
        case ["list", items]:
            return [receive(item) for item in items]
        case ["ref", number, kind]:
            return KINDS[kind](number)
    return sent


class JavaException(Exception):
    java_cause = None

    def getMessage(self) -> str:
        return str(self)


class JavaObject:
    def __init__(self, ref: int) -> None:
        self.__dict__["_ref"] = ref

    def __getattr__(self, name: str) -> object:
        found = [] if name.startswith("__") else ask("attribute", self, name)
        if not found:
            raise AttributeError(f"the Java object has no attribute '{name}'")
        return found[0]

    def __setattr__(self, name: str, value: object) -> None:
        ask("set", self, name, value)

    def __getitem__(self, key: object) -> object:
        return ask("call", self, "get", key)

    def __setitem__(self, key: object, value: object) -> None:
        ask("call", self, "put", key, value)

    def __iter__(self) -> collections.abc.Iterator:
        return iter(ask("items", self))

    def __eq__(self, other: object) -> bool:
        return other is not None and ask("equals", self, other)

    def __hash__(self) -> int:
        return ask("hash", self)

    def __repr__(self) -> str:
        return ask("text", self)


class JavaClass(JavaObject):
    def __call__(self, *args: object) -> object:
        return ask("apply", self, *args)

    def __instancecheck__(self, value: object) -> bool:
        return ask("isInstance", value, ask("className", self))


class JavaCollection(JavaObject):
    def __len__(self) -> int:
        return ask("call", self, "size")

    def __contains__(self, item: object) -> bool:
        return ask("call", self, "contains", item)


class JavaList(JavaCollection, collections.abc.MutableSequence):
    def _position(self, index: int) -> int:
        return range(len(self))[index]

    def __getitem__(self, index: int | slice) -> object:
        return list(self)[index] if isinstance(index, slice) else ask("call", self, "get", self._position(index))

    def __setitem__(self, index: int, value: object) -> None:
        ask("call", self, "set", self._position(index), value)

    def __delitem__(self, index: int) -> None:
        ask("call", self, "remove", self._position(index))

    def __add__(self, other: collections.abc.Iterable) -> list:
        return [*self, *other]

    def insert(self, index: int, value: object) -> None:
        ask("call", self, "add", slice(index).indices(len(self))[1], value)

    def remove(self, item: object) -> object:
        """As in Java, an integer is a position."""
        return ask("call", self, "remove", item)


class JavaMap(JavaCollection, collections.abc.MutableMapping):
    def __contains__(self, key: object) -> bool:
        return ask("call", self, "containsKey", key)

    def __getitem__(self, key: object) -> object:
        value = ask("call", self, "get", key)
        if value is None and key not in self:
            raise KeyError(key)
        return value

    def __delitem__(self, key: object) -> None:
        ask("call", self, "remove", key)

    def __iter__(self) -> collections.abc.Iterator:
        return iter(self.keySet())

    def get(self, key: object, default: object = None) -> object:
        value = ask("call", self, "get", key)
        return default if value is None else value

    def values(self) -> JavaList:
        return ask("call", self, "values")


KINDS = {"object": JavaObject, "class": JavaClass, "collection": JavaCollection, "list": JavaList, "map": JavaMap}


def is_class_name(name: str) -> bool:
    return name.rpartition(".")[2][:1].isupper()


def java_class(name: str) -> object:
    found = ask("class", name)
    if not name.endswith(("Exception", "Error", "Throwable")):
        return found
    # Python raises and catches only its own classes.
    return java_exceptions.setdefault(name, type(name, (JavaException,), {}))


class JavaPackage(types.ModuleType):
    def __getattr__(self, member: str) -> object:
        if member == "__all__":
            names = (name.rpartition(".") for name in ask("classNames"))
            return [simple for package, _, simple in names if package == self.__name__]
        if member.startswith("__"):
            raise AttributeError(member)
        return importlib.import_module(f"{self.__name__}.{member}")


class JavaImporter:
    def find_spec(self, name: str, *_: object) -> importlib.machinery.ModuleSpec | None:
        is_java = name.partition(".")[0] in java_roots
        return importlib.machinery.ModuleSpec(name, self, is_package=True) if is_java else None

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> JavaPackage:
        return JavaPackage(spec.name)

    def exec_module(self, module: JavaPackage) -> None:
        if is_class_name(module.__name__):
            sys.modules[module.__name__] = java_class(module.__name__)


class Checker(ast.NodeVisitor):
    """Finds what cannot run, and imports the logic's modules now so that no execution has to."""

    def __init__(self) -> None:
        self.problems = []
        self.classes = []
        self.imported_roots = set()
        self.divides_exactly = False
        self.may_fail = False

    def report(self, severity: str, node: ast.AST, problem: str, hint: str) -> None:
        self.problems.append([severity, node.lineno, node.col_offset + 1, problem, hint])

    def use(self, name: str, node: ast.AST) -> None:
        if is_class_name(name):
            self.classes.append([name, node.lineno, node.col_offset + 1])

    def load(self, module: str, members: list[str], node: ast.AST) -> None:
        if module.partition(".")[0] in java_roots:
            for name in [f"{module}.{member}" for member in members if not is_class_name(module)] or [module]:
                self.use(name, node)
            return
        try:
            exec(compile(ast.Module([node], []), LOGIC_FILE, "exec"), {})
        except Exception as error:
            if not self.may_fail:
                self.report("error", node, str(error), f"{PYTHON_3}, with those of its standard modules that do no I/O")

    def visit_Try(self, node: ast.Try) -> None:
        outer, self.may_fail = self.may_fail, True
        self.generic_visit(node)
        self.may_fail = outer

    def visit_Import(self, node: ast.Import) -> None:
        for alias in node.names:
            self.imported_roots.add(alias.name.partition(".")[0])
            self.load(alias.name, [], ast.copy_location(ast.Import([alias]), node))

    def visit_ImportFrom(self, node: ast.ImportFrom) -> None:
        members = [alias.name for alias in node.names]
        self.divides_exactly |= node.module == "__future__" and "division" in members
        self.load(node.module or "", members, node)

    def visit_Attribute(self, node: ast.Attribute) -> None:
        if node.attr in PYTHON_2_METHODS:
            self.report("error", node, f"{node.attr}() is Python 2", f"{PYTHON_3}: use {PYTHON_2_METHODS[node.attr]}")
        if node.attr == "strptime":
            importlib.import_module("_strptime")
        *package, _ = ast.unparse(node).split(".")
        is_in_package = all(part.isidentifier() and part.islower() for part in package)
        if is_in_package and package[0] in self.imported_roots and package[0] in java_roots:
            self.use(ast.unparse(node), node)
        self.generic_visit(node)

    def visit_BinOp(self, node: ast.BinOp | ast.AugAssign) -> None:
        if isinstance(node.op, ast.Div) and not self.divides_exactly and not any(map(is_float, ast.walk(node))):
            hint = 'write "//" to round down, or begin with "from __future__ import division"'
            self.report("warning", node, '"/" of two integers keeps the fraction, where Jython rounded down', hint)
        self.generic_visit(node)

    visit_AugAssign = visit_BinOp


def is_float(node: ast.AST) -> bool:
    return isinstance(getattr(node, "value", None), float) or getattr(node, "id", None) == "float"


def prepare(source: str) -> dict:
    checker = Checker()
    try:
        compiled.append(compile(source, LOGIC_FILE, "exec"))
        checker.visit(ast.parse(source))
    except SyntaxError as error:
        compiled.append(None)
        hint = 'set "returnValue" instead' if "'return' outside" in error.msg else PYTHON_3
        checker.problems.append(["error", error.lineno or 1, error.offset or 1, error.msg, hint])
    return {"problems": checker.problems, "classes": checker.classes}


def run(index: int, executor: object) -> dict:
    if "random" in sys.modules:
        sys.modules["random"].seed(int.from_bytes(os.urandom(16)))
    variables = {"__name__": "__main__", "executor": receive(executor)}
    try:
        exec(compiled[index], variables)
    except BaseException as error:
        line, trace = None, error.__traceback__
        while trace:
            if trace.tb_frame.f_code.co_filename == LOGIC_FILE:
                line = trace.tb_lineno
            trace = trace.tb_next
        text = f"{type(error).__name__}: {error}".removesuffix(": ")
        return {"error": text, "line": line, "cause": send(getattr(error, "java_cause", None))}
    finally:
        sys.stdout.flush()
        sys.stderr.flush()
    result = variables.get("returnValue")
    # As in Jython, 0 and 1 will do for booleans.
    return {"result": bool(result) if isinstance(result, int) else None}


def serve() -> None:
    job = exchange("begin")
    if "sources" not in job:
        exchange("end", run(**job))
        return
    java_roots.extend(job["roots"])
    exchange("end", [prepare(source) for source in job["sources"]])
    # Every run starts from here, so a collection that was nearly due would be paid for by each.
    gc.collect()
    gc.freeze()


for name in WITHHELD | {name for name in sys.modules if name.partition(".")[0] in WITHHELD}:
    sys.modules[name] = None
sys.meta_path.insert(0, JavaImporter())
sys.stdout.reconfigure(line_buffering=True)
vars(builtins).update(unicode=str, basestring=str, long=int, xrange=range, unichr=chr, reduce=functools.reduce)
