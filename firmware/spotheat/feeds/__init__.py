"""Price providers: bytes in, prices out. No I/O."""
