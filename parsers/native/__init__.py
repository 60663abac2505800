"""What turns the kernels into machine code, and keeps it between runs."""
