/* Every request stands alone, so the host may repeat any of them, and a reset loses nothing. */
#include "sinesmith_agent.h"

#include "sinesmith_frames.h"
#include "sinesmith_probes.h"

#define PROTOCOL_VERSION 1u
#define HEADER 5u /* a command and a tag of four bytes */
#define REPLY_FLAG 0x80u
#define SAMPLE_BYTES 240u /* a multiple of every sample's size */
#define TEXT_BYTES 40u
#define USB_PACKET 64u

#ifndef SINESMITH_RETURN_TICKS
#define SINESMITH_RETURN_TICKS 0u
#endif

#define QUOTED(word) #word
#define VERSION(major, minor, patch) QUOTED(major) "." QUOTED(minor) "." QUOTED(patch)
#if defined(__clang__)
#define COMPILER "Clang " VERSION(__clang_major__, __clang_minor__, __clang_patchlevel__)
#elif defined(__GNUC__) && !defined(__EDG__)
#define COMPILER "GCC " VERSION(__GNUC__, __GNUC_MINOR__, __GNUC_PATCHLEVEL__)
#elif defined(__VERSION__)
#define COMPILER __VERSION__
#else
#define COMPILER ""
#endif

enum command { HELLO = 1, ECHO, SWEEP, LIST, DIGEST, TIME, REFUSAL = 0x7F };
enum refusal { DAMAGED = 1, UNKNOWN_COMMAND, BAD_ARGUMENTS };

typedef struct {
    sinesmith_probe probe;
    uint32_t input, step, count;
    uint32_t second, second_step;
} run;

uint8_t sinesmith_return_ticks = SINESMITH_RETURN_TICKS;

static sinesmith_receiver incoming;
static uint8_t reply[SINESMITH_MAX_REPLY + SINESMITH_CRC_BYTES];
static uint8_t reply_length;
static uint8_t bytes_sent; /* modulo 256 */

static void append(uint32_t value, uint8_t count)
{
    sinesmith_store(&reply[reply_length], value, count);
    reply_length = (uint8_t)(reply_length + count);
}

static void append_text(const char *text)
{
    for (uint8_t i = 0u; text != 0 && text[i] != '\0' && i < TEXT_BYTES; i++) {
        append((uint8_t)text[i], 1u);
    }
    append(0u, 1u);
}

static void advance(run *job)
{
    job->input += job->step;
    job->second += job->second_step;
}

static void append_sample(const run *job)
{
    uint32_t output[SINESMITH_MOST_OUTPUTS];
    job->probe.call(job->input, job->second, output);
    for (uint8_t i = 0u; i < job->probe.outputs; i++) {
        append(output[i], job->probe.output_bytes);
    }
}

static void send_reply(const sinesmith_port *port)
{
    bytes_sent = (uint8_t)(bytes_sent + sinesmith_send(port->put, reply, reply_length));
    reply_length = HEADER;
}

static void refuse(enum refusal reason)
{
    reply[0] = REFUSAL | REPLY_FLAG;
    append((uint32_t)reason, 1u);
}

static void hello(const sinesmith_port *port)
{
    append(PROTOCOL_VERSION, 1u);
    append(port->emulated != 0 && port->emulated(), 1u);
    for (uint8_t i = 0u; i < sizeof sinesmith_source_digest; i++) {
        append(sinesmith_source_digest[i], 1u);
    }
    append_text(port->board);
    append_text(port->core);
    append_text(port->ticks != 0 ? port->timer : 0);
    append_text(COMPILER);
}

/* Sends every frame but the last. */
static void sweep(const sinesmith_port *port, run *job)
{
    append(0u, 4u);
    for (uint32_t done = 0u; done < job->count; done++, advance(job)) {
        if (reply_length == HEADER + 4u + SAMPLE_BYTES) {
            send_reply(port);
            append(done, 4u);
        }
        append_sample(job);
    }
}

static void digest(run *job)
{
    uint32_t crc = 0u;
    for (; job->count > 0u; job->count--, advance(job)) {
        append_sample(job);
        crc = sinesmith_crc32(crc, &reply[HEADER], (uint8_t)(reply_length - HEADER));
        reply_length = HEADER;
    }
    append(crc, 4u);
}

static void do_nothing(void)
{
}

static uint32_t ticks_of(const sinesmith_port *port, sinesmith_function function, const run *job)
{
    const volatile sinesmith_function unknown = function; /* so that both take the same path */
    uint32_t total = 0u;
    for (run at = *job; at.count > 0u; at.count--, advance(&at)) {
        const uint32_t start = port->ticks();
        at.probe.timed(unknown, at.input, at.second);
        total += (port->ticks() - start) & port->tick_mask;
    }
    return total;
}

static int fits(const sinesmith_probe *probe, uint8_t command, uint8_t size)
{
    const unsigned width = probe->input_bytes;
    const unsigned inputs = (size - 1u) >> (width == 8u ? 3 : 2);
    if (command != LIST) {
        return size == 5u + (2u * width);
    }
    return size == 1u + (inputs * width) && inputs * probe->outputs * probe->output_bytes <= SAMPLE_BYTES;
}

static void evaluate(const sinesmith_port *port, uint8_t command, const uint8_t *args, uint8_t size)
{
    run job;
    if (size == 0u || !sinesmith_find_probe(args[0], &job.probe) || !fits(&job.probe, command, size)) {
        refuse(BAD_ARGUMENTS);
        return;
    }
    const uint8_t second_bytes = (uint8_t)(job.probe.input_bytes - 4u);
    if (command == LIST) {
        for (uint8_t at = 1u; at < size; at = (uint8_t)(at + job.probe.input_bytes)) {
            job.input = sinesmith_load(&args[at], 4u);
            job.second = sinesmith_load(&args[at + 4u], second_bytes);
            append_sample(&job);
        }
    } else {
        job.input = sinesmith_load(&args[1], 4u);
        job.step = sinesmith_load(&args[5], 4u);
        job.count = sinesmith_load(&args[9], 4u);
        job.second = sinesmith_load(&args[13], second_bytes);
        job.second_step = sinesmith_load(&args[17], second_bytes);
        if (command == SWEEP) {
            sweep(port, &job);
        } else if (command == DIGEST) {
            digest(&job);
        } else if (port->ticks != 0) {
            append(ticks_of(port, job.probe.function, &job) + (job.count * sinesmith_return_ticks), 4u);
            append(ticks_of(port, do_nothing, &job), 4u);
        } else {
            refuse(UNKNOWN_COMMAND);
        }
    }
}

static void answer(const sinesmith_port *port, const uint8_t *request, uint8_t length)
{
    const uint8_t command = request[0];
    reply[0] = (uint8_t)(command | REPLY_FLAG);
    if (command == HELLO) {
        hello(port);
    } else if (command == ECHO) {
        for (uint8_t at = HEADER; at < length; at++) {
            append(request[at], 1u);
        }
    } else if (command >= SWEEP && command <= TIME) {
        evaluate(port, command, &request[HEADER], (uint8_t)(length - HEADER));
    } else {
        refuse(UNKNOWN_COMMAND);
    }
}

void sinesmith_agent_poll(const sinesmith_port *port)
{
    for (int byte = port->get(); byte >= 0; byte = port->get()) {
        const int length = sinesmith_receive(&incoming, (uint8_t)byte);
        const int intact = length >= (int)HEADER;
        if (length == SINESMITH_INCOMPLETE || (intact && (incoming.bytes[0] & REPLY_FLAG) != 0u)) {
            continue; /* never answer a reply: on a link that echoes, that would not end */
        }
        port->put(0u); /* ends whatever noise came before */
        bytes_sent = 1u;
        reply_length = 1u;
        append(intact ? sinesmith_load(&incoming.bytes[1], 4u) : 0u, 4u);
        if (intact) {
            answer(port, incoming.bytes, (uint8_t)length);
        } else {
            refuse(DAMAGED);
        }
        send_reply(port);
        if (bytes_sent % USB_PACKET == 0u) {
            port->put(0u); /* some USB bridges hold back a transfer that ends in a full packet */
        }
    }
}
