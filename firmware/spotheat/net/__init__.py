"""Transports alone: Wi-Fi, SNTP, TCP, TLS and HTTP."""
