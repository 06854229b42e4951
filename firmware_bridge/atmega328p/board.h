/* The two parts that a build chooses: one link_*.c and one output_*.c. None of these functions waits. */
#ifndef BOARD_H
#define BOARD_H

#include "bridge.h"

void link_start(void);
bool link_receive(message_t *message);
void link_send(const message_t *message); /* dropped if the last one has not left yet */

void output_start(void);
void output_update(const bridge_t *bridge);

#endif
