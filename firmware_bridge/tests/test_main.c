#include "check.h"

int main(void)
{
    test_wire();
    test_bridge();
    test_outputs();
    puts("the core's tests passed");
    return 0;
}
