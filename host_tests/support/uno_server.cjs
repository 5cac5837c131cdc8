// An Uno of avr8js that runs the image named as its argument, with its UART on a socket of this
// computer. It prints that port.
const fs = require("fs");
const net = require("net");
const avr = require("avr8js");

const flash = new Uint8Array(0x8000);
flash.set(fs.readFileSync(process.argv[2]));
const cpu = new avr.CPU(new Uint16Array(flash.buffer), 2048);
new avr.AVRTimer(cpu, avr.timer0Config);
new avr.AVRTimer(cpu, avr.timer1Config);
const uart = new avr.AVRUSART(cpu, avr.usart0Config, 16e6);

const server = net.createServer({ noDelay: true }, (line) => {
  const received = [];
  const sent = [];
  uart.onByteTransmit = (byte) => sent.push(byte);
  line.on("data", (data) => received.push(...data));
  line.on("error", () => {});
  (function runForAWhile() {
    for (let step = 0; step < 50000; step++) {
      avr.avrInstruction(cpu);
      cpu.tick();
      if (received.length && uart.rxEnable && !uart.rxBusy) uart.writeByte(received.shift());
    }
    if (sent.length) line.write(Buffer.from(sent.splice(0)));
    if (!line.destroyed) setImmediate(runForAWhile);
  })();
});
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
