"""Code generators: bytecode for the VM, and LLVM IR for the host."""
