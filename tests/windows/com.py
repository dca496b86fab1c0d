"""Python objects, served to other processes over COM. Their members are those that start with a capital."""

import ctypes
import faulthandler
import inspect
import sys
import tempfile
import traceback
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import pythoncom
import pywintypes
import winerror
from win32com.server import policy, util
from win32com.server.exception import COMException

_GETS = pythoncom.DISPATCH_METHOD | pythoncom.DISPATCH_PROPERTYGET
_ERROR_1004 = -2146827284  # Excel's for nearly everything. xlwings takes an error with no number for "busy".
_names = ["__call__"]  # by DISPID. The first is the object itself, as in Worksheets(1).
calls = []  # the name of each member that was invoked
refusals = []  # the traceback of each call that failed


class Served:
    """What COM sees as an object. `_rest` has the members that its class lacks."""

    _iid = None  # the interface id that its type information must have

    def __init__(self, rest):
        self._rest = rest

    def _holder(self, name):
        return self if any(name in vars(kind) for kind in type(self).__mro__) else self._rest


def serve(served):
    return pythoncom.WrapObject(_Policy(served), pythoncom.IID_IDispatch)


@contextmanager
def rejecting():
    """COM turns every call away, as it does for Excel while a cell is edited. Gives a list of those calls."""
    rejected, pointer = [], ctypes.c_void_p

    def method(count, answer):
        return ctypes.WINFUNCTYPE(ctypes.c_long, *[pointer] * count)(answer)

    # An IMessageFilter: the three of IUnknown, HandleInComingCall, RetryRejectedCall and MessagePending.
    methods = [method(3, lambda *_: winerror.E_NOINTERFACE), method(1, lambda _: 1), method(1, lambda _: 1)]
    methods += [method(5, lambda *call: rejected.append(call) or 1), method(4, lambda *_: -1)]
    methods += [method(4, lambda *_: 2)]
    table = (pointer * len(methods))(*(ctypes.cast(each, pointer) for each in methods))
    message_filter = ctypes.pointer(ctypes.pointer(table))
    ctypes.oledll.ole32.CoRegisterMessageFilter(message_filter, None)
    is_watched = faulthandler.is_enabled()
    faulthandler.disable()  # it would take each rejection for a crash
    try:
        yield rejected
    finally:
        if is_watched:
            faulthandler.enable(sys.__stderr__)
        ctypes.oledll.ole32.CoRegisterMessageFilter(None, None)


class _Policy(policy.BasicWrapPolicy):
    def _wrap_(self, served):
        self._obj_, self._name_to_dispid_, self._com_interfaces_ = served, {}, []

    def _GetTypeInfoCount_(self):
        return 1

    def _GetTypeInfo_(self, index, lcid):
        return 0, _type_info((type(self._obj_._rest), type(self._obj_)), self._obj_._iid)

    def _getdispid_(self, name, flags):
        holder = self._obj_._holder(name)
        if not name[:1].isupper() or not (hasattr(type(holder), name) or hasattr(holder, name)):
            refusals.append(f"{type(self._obj_).__name__} has no {name}.")
            raise COMException(scode=winerror.DISP_E_UNKNOWNNAME)
        return _dispid(name)

    def _invokeex_(self, dispid, lcid, flags, arguments, named, provider):
        try:
            return (_sent(self._call(dispid, flags, arguments)),)  # any more would be arguments by reference
        except COMException:
            raise
        except Exception as error:
            refusals.append(traceback.format_exc())
            raise COMException(str(error), _ERROR_1004, "Microsoft Excel") from None

    def _call(self, dispid, flags, arguments):
        served = self._obj_
        calls.append("each" if dispid == pythoncom.DISPID_NEWENUM else _names[dispid])
        if dispid == pythoncom.DISPID_NEWENUM:
            return util.NewEnum([_sent(each) for each in served._holder("__iter__")])
        holder = served._holder(name := _names[dispid])
        arguments = [_received(each, bare=holder is not served) for each in arguments]
        if not flags & _GETS:
            return setattr(holder, name, arguments[-1])
        member = getattr(holder, name)
        return member(*arguments) if arguments or inspect.ismethod(member) else member


def _sent(value):
    if isinstance(value, list | tuple):
        return tuple(map(_sent, value))
    if type(value).__module__ in ("builtins", "datetime", "decimal", "pywintypes"):
        return value
    return serve(value if isinstance(value, Served) else Served(value))


def _received(value, bare):
    if isinstance(value, pythoncom.TypeIIDs[pythoncom.IID_IDispatch]):
        return util.unwrap(value)._rest if bare else util.unwrap(value)
    return None if type(value) is int and value == winerror.DISP_E_PARAMNOTFOUND else value


def _dispid(name):
    if name not in _names:
        _names.append(name)
    return _names.index(name)


@cache
def _type_info(kinds, iid):
    """From this pywin32 learns which members are methods, and the names of their arguments."""
    path = Path(tempfile.gettempdir()) / f"{pythoncom.CreateGuid()}.tlb"  # never saved
    library = pythoncom.CreateTypeLib2(pythoncom.SYS_WIN32, str(path))
    library.SetGuid(pythoncom.CreateGuid())
    made = library.CreateTypeInfo(kinds[-1].__name__, pythoncom.TKIND_DISPATCH)
    made.SetGuid(pywintypes.IID(iid) if iid else pythoncom.CreateGuid())
    members = {name: member for kind in kinds for name, member in inspect.getmembers(kind)}
    methods = {name: each for name, each in members.items() if name[0].isupper() and inspect.isfunction(each)}
    for index, (name, method) in enumerate(methods.items()):
        _, *parameters = inspect.signature(method).parameters.values()
        names = [each.name for each in parameters if each.kind is not each.VAR_POSITIONAL]
        names += [f"Arg{number}" for number in range(1, 31)] * (len(names) < len(parameters))
        function = pythoncom.FUNCDESC()
        function.memid, function.funckind = _dispid(name), pythoncom.FUNC_DISPATCH
        function.invkind, function.callconv = pythoncom.INVOKE_FUNC, 4  # stdcall
        function.rettype = (pythoncom.VT_VARIANT, 0, None)
        optional = pythoncom.PARAMFLAG_FIN | pythoncom.PARAMFLAG_FOPT
        function.args = tuple((pythoncom.VT_VARIANT, optional, None) for _ in names)
        function.cParamsOpt = len(names)
        made.AddFuncDesc(index, function)
        made.SetFuncAndParamNames(index, (name, *names))
    made.LayOut()
    return made.QueryInterface(pythoncom.IID_ITypeInfo)
