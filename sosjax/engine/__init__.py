"""The run loop, and where and how it is compiled and run."""
