/* All the test framework that the core needs. */
#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <stdlib.h>

#define CHECK(condition)                                                                                     \
    do {                                                                                                     \
        if (!(condition)) {                                                                                  \
            fprintf(stderr, "%s:%d: %s: failed: %s\n", __FILE__, __LINE__, __func__, #condition);            \
            abort();                                                                                         \
        }                                                                                                    \
    } while (0)

void test_bridge(void);
void test_wire(void);
void test_outputs(void);

#endif
