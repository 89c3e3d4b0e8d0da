"""Price feeds: bytes in, prices out, with no I/O. Each has one module, which holds a `Provider`."""
