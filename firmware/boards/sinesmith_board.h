/* What a board's folder provides. BOARD_NAME and BOARD_CORE come from the build. */
#ifndef SINESMITH_BOARD_H
#define SINESMITH_BOARD_H

#include "sinesmith_agent.h"

#define BAUD 115200u
#define REG(address) (*(volatile uint32_t *)(uintptr_t)(address))

void board_init(void);
extern sinesmith_port board_port;

#endif
