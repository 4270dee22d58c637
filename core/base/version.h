/* The one place that states the version. */
#ifndef ALLEE_BASE_VERSION_H
#define ALLEE_BASE_VERSION_H

#define ALLEE_VERSION "0.1.0"

#endif
