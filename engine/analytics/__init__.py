"""The built-in analytics, each a program on the runtime."""
