/* Turns C source into code that this process can call, by way of the compiler and the cache. */
#ifndef ALLEE_NATIVE_NATIVE_H
#define ALLEE_NATIVE_NATIVE_H

#include <stdbool.h>

typedef struct Native Native;
typedef void (*NativeFunction)(void);

/* Loads `source`, built for this processor and linked with libm. `hurry` trades some speed of the
 * code for speed of compiling. Returns NULL if there is no working compiler, or on Ctrl-C. */
Native *native_load(const char *source, bool hurry);
void native_free(Native *native);

/* The function called `name`, to be cast to its type; NULL if there is none. */
NativeFunction native_function(const Native *native, const char *name);

#endif
