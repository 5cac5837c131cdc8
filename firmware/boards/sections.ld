/* For every board but AVR. The build puts in the four numbers of the memory map. */
MEMORY
{
    FLASH (rx) : ORIGIN = flash_origin, LENGTH = flash_length
    RAM (rw)   : ORIGIN = ram_origin, LENGTH = ram_length
}

ENTRY(reset)
stack_top = ORIGIN(RAM) + LENGTH(RAM);

SECTIONS
{
    .text : {
        KEEP(*(.boot))
        *(.literal*) /* Xtensa reads its constants from before the code */
        *(.text* .rodata* .srodata* .irom*)
        . = ALIGN(4);
    } > FLASH

    .ARM.exidx : { *(.ARM.exidx*) } > FLASH

    .data : ALIGN(4) {
        data_start = .;
        *(.data* .sdata*)
        . = ALIGN(4);
        data_end = .;
    } > RAM AT > FLASH
    data_image = LOADADDR(.data);

    .bss (NOLOAD) : ALIGN(4) {
        bss_start = .;
        *(.bss* .sbss* COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > RAM
}
