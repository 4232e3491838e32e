// Perfetto traces through protobuf.js, which shares no code with ringmill's reader or its writer.
import protobuf from 'protobufjs';

const { root } = protobuf.parse(
  `syntax = "proto2";
  message Trace { repeated Packet packet = 1; }
  message Packet {
    optional Bundle bundle = 1; optional Tree tree = 2; optional bytes clock_snapshot = 6;
    optional uint64 time = 8; optional uint32 sequence = 10; optional bytes track_event = 11;
    optional Interned interned = 12; optional uint32 flags = 13; optional Statistics statistics = 34;
    optional bool follows_loss = 42; optional System system = 45; optional bytes zlib = 50;
    optional uint32 machine = 98; optional bytes zstd = 133;
  }
  message System { optional Uname uname = 1; }
  message Uname { optional string sysname = 1; optional string release = 3; optional string machine = 4; }
  message Tree { repeated Process processes = 1; repeated Thread threads = 2; }
  message Process { optional int32 pid = 1; repeated string cmdline = 3; }
  message Thread { optional int32 tid = 1; optional string name = 2; optional int32 tgid = 3; }
  message Interned { repeated Symbol symbols = 26; }
  message Symbol { optional uint64 id = 1; optional string name = 2; }
  message Statistics { optional uint32 phase = 1; repeated CpuStatistics cpus = 2; }
  message CpuStatistics { optional uint64 cpu = 1; optional uint64 overrun = 3; }
  message Bundle {
    optional uint32 cpu = 1; repeated Event events = 2; optional bool lost = 3;
    optional Compact compact = 4; optional uint32 clock = 5; repeated Descriptor descriptors = 11;
  }
  message Descriptor { optional int32 number = 1; optional Declared event = 2; optional string system = 3; }
  message Declared { optional string name = 1; repeated DeclaredField fields = 2; }
  message DeclaredField { optional string name = 1; optional int32 number = 3; optional int32 label = 4; optional int32 type = 5; }
  message Compact {
    repeated uint64 switch_times = 1 [packed = true]; repeated int64 prev_states = 2 [packed = true];
    repeated int32 next_pids = 3 [packed = true]; repeated int32 next_prios = 4 [packed = true];
    repeated string names = 5; repeated uint32 next_names = 6 [packed = true];
    repeated uint64 waking_times = 7 [packed = true]; repeated int32 woken_pids = 8 [packed = true];
    repeated int32 target_cpus = 9 [packed = true]; repeated int32 woken_prios = 10 [packed = true];
    repeated uint32 woken_names = 11 [packed = true]; repeated uint32 waking_flags = 12 [packed = true];
  }
  message Event {
    optional uint64 time = 1; optional uint32 pid = 2; optional Print print = 3;
    optional Switch sched_switch = 4; optional Power cpu_frequency = 11; optional Power cpu_idle = 13;
    optional Wake sched_wakeup = 17; optional Reason sched_blocked_reason = 18; optional Wake sched_waking = 20;
    optional Softirq softirq_entry = 24; optional Softirq softirq_exit = 25;
    optional IrqEntry irq_handler_entry = 36; optional IrqExit irq_handler_exit = 37;
    optional Rename task_rename = 236; optional Generic generic = 327; optional Call sys_enter = 329;
    optional GraphEntry funcgraph_entry = 437; optional GraphExit funcgraph_exit = 438;
    optional Timer hrtimer_cancel = 552; optional bytes future = 999; optional Described described = 65536;
  }
  message Print { optional uint64 ip = 1; optional string buf = 2; }
  message Switch {
    optional string prev_comm = 1; optional int32 prev_pid = 2; optional int32 prev_prio = 3; optional int64 prev_state = 4;
    optional string next_comm = 5; optional int32 next_pid = 6; optional int32 next_prio = 7;
  }
  message Wake { optional string comm = 1; optional int32 pid = 2; optional int32 prio = 3; optional int32 target_cpu = 5; }
  message Reason { optional int32 pid = 1; optional uint64 caller = 2; optional uint32 io_wait = 3; }
  message Power { optional uint32 state = 1; optional uint32 cpu_id = 2; optional uint32 future = 9; }
  message Softirq { optional uint32 vec = 1; }
  message IrqEntry { optional int32 irq = 1; optional string name = 2; }
  message IrqExit { optional int32 irq = 1; optional int32 ret = 2; }
  message Rename { optional int32 pid = 1; optional string oldcomm = 2; optional string newcomm = 3; }
  message Generic { optional string name = 1; repeated GenericField fields = 2; }
  message GenericField { optional string name = 1; optional string text = 3; optional int64 signed = 4; optional uint64 unsigned = 5; }
  message Call { optional int64 id = 1; repeated uint64 args = 2; }
  message GraphEntry { optional int32 depth = 1; optional uint64 func = 2; }
  message GraphExit { optional int32 depth = 2; optional uint64 func = 3; }
  message Timer { optional uint64 hrtimer = 1; }
  message Described { optional int64 first = 1; optional string second = 2; repeated uint64 third = 3 [packed = true]; optional sint32 fourth = 40; }`,
  { keepCase: true },
);
const Trace = root.lookupType('Trace');

/** A 64-bit number may be given as text. */
export const encodeTrace = (packet) =>
  Buffer.from(Trace.encode(Trace.fromObject({ packet })).finish());

/** A field that the file does not have is absent, and a 64-bit number is text. */
export const decodeTrace = (bytes) => Trace.toObject(Trace.decode(bytes), { longs: String }).packet;

export const linux = (release) => ({ system: { uname: { sysname: 'Linux', release } } });
