"""The library, in C, that polyc compiles and links into programs on demand."""
