#include "sinesmith_board.h"

int main(void)
{
    board_init();
    for (;;) {
        sinesmith_agent_poll(&board_port);
    }
}
