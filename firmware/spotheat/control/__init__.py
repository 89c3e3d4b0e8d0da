"""Deciding when to heat. No I/O."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from spotheat.control.controller import Controller

    __all__ = ["Controller"]
else:

    def __getattr__(name):
        """Load on first use, so that the safe mode can import the guards alone.

        MicroPython asks here for submodules too, and gives up if the answer is no.
        """
        module = "controller" if name == "Controller" else name
        try:
            found = __import__("spotheat.control." + module, None, None, ("_",))
        except ImportError:
            raise AttributeError(name)
        return found if module == name else found.Controller
