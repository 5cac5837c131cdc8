// An RP2040 of rp2040js behind its GDB server, on this computer only. It prints its port.
// Given a period, SysTick runs with that already, as under an Arduino core.
const net = require("net");
const { GDBConnection, GDBServer, Simulator } = require("rp2040js");

const simulator = new Simulator();
const silent = { debug() {}, info() {}, warn() {}, error() {} };
simulator.rp2040.logger = silent;
if (process.argv[2]) {
  simulator.rp2040.writeUint32(0xe000e014, Number(process.argv[2]) - 1);
  simulator.rp2040.writeUint32(0xe000e018, 0);
  simulator.rp2040.writeUint32(0xe000e010, 5);
}
const gdb = new GDBServer(simulator);

const server = net.createServer({ noDelay: true }, (line) => {
  const connection = new GDBConnection(gdb, (text) => line.write(text));
  line.on("data", (data) => connection.feedData(data.toString("latin1")));
  line.on("close", () => gdb.removeConnection(connection));
  line.on("error", () => {});
});
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
