/* A failed assertion is a run-time fault. NDEBUG counts anew each time that this is included. */
#undef assert
#ifdef NDEBUG
#define assert(condition) ((void)0)
#else
#define assert(condition) ((condition) ? (void)0 : __builtin_fault("assertion failed: " #condition))
#endif
