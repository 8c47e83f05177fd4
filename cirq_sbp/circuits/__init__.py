"""The one internal circuit form, which arithmetic builds and the compiler rewrites."""
