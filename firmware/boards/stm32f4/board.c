/* An STM32F4 on its reset clock, the 16 MHz HSI, at which the flash has no wait states. */
#include "cortex_m/emulated.h"

#define CLOCK_HZ 16000000u
#define RCC_AHB1ENR REG(0x40023830u)
#define GPIOA_MODER REG(0x40020000u)
#define GPIOA_PUPDR REG(0x4002000Cu)
#define GPIOA_AFR(pin) REG(0x40020020u + 4u * ((pin) / 8u))

#if USART == 2 /* PA2 and PA3: a Nucleo-64 wires them to the ST-LINK's virtual COM port */
#define USART_BASE 0x40004400u
#define RCC_USART_ENR REG(0x40023840u)
#define USART_EN (1u << 17)
#define TX_PIN 2u
#else /* USART1 on PA9 and PA10 */
#define USART_BASE 0x40011000u
#define RCC_USART_ENR REG(0x40023844u)
#define USART_EN (1u << 4)
#define TX_PIN 9u
#endif
#define RX_PIN (TX_PIN + 1u)

#define USART_SR REG(USART_BASE + 0x00u)
#define USART_DR REG(USART_BASE + 0x04u)
#define USART_BRR REG(USART_BASE + 0x08u)
#define USART_CR1 REG(USART_BASE + 0x0Cu)
#define ORE (1u << 3)
#define RXNE (1u << 5)
#define TXE (1u << 7)

static void give_to_usart(uint32_t pin)
{
    GPIOA_AFR(pin) |= 7u << (4u * (pin % 8u));
    GPIOA_PUPDR |= 1u << (2u * pin); /* pull up, so that a loose wire idles */
    GPIOA_MODER |= 2u << (2u * pin); /* alternate function */
}

void board_init(void)
{
    RCC_AHB1ENR |= 1u; /* GPIOA */
    RCC_USART_ENR |= USART_EN;
    (void)RCC_USART_ENR; /* the clocks take two bus cycles to arrive */
    give_to_usart(TX_PIN);
    give_to_usart(RX_PIN);
    USART_BRR = (CLOCK_HZ + BAUD / 2u) / BAUD;
    USART_CR1 = (1u << 13) | (1u << 3) | (1u << 2); /* UE, TE, RE */
    (void)sinesmith_count_cycles(&board_port);
}

static int get(void)
{
    /* Reading SR and then DR also clears an overrun. */
    return (USART_SR & (RXNE | ORE)) ? (int)(USART_DR & 0xFFu) : -1;
}

static void put(uint8_t byte)
{
    while (!(USART_SR & TXE)) {
    }
    USART_DR = byte;
}

sinesmith_port board_port = {get, put, BOARD_NAME, BOARD_CORE, 0, 0, 0u, lacks_dwt};
