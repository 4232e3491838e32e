// The numbers that SVEN gives its types, subtypes and modules.

export type NamesByNumber = ReadonlyMap<number, string>;

const from = (first: number, names: string): [number, string][] =>
  names.split(' ').map((name, index) => [first + index, name]);

/** As SVEN's console spells them. */
export const TYPE_NAMES: NamesByNumber = new Map(
  from(
    1,
    'trigger debug_str register_io port_io module_isr os_isr os_thread smd module_event pmu ' +
      'performance api',
  ),
);

const ACCESSES = [32, 16, 8, 64].flatMap((bits, index) =>
  from(1 + 5 * index, 'Read Write OrBits AndBits SetMasked'.replace(/\w+/g, `$&${bits}`)),
);

const smd = (first: number, group: string, names: string): [number, string][] =>
  from(first, names.replace(/\w+/g, `${group}_$&`));

export const SUBTYPE_NAMES: Readonly<Record<string, NamesByNumber | undefined>> = {
  trigger: new Map(from(1, 'alarm')),
  debug_str: new Map(
    from(
      1,
      'log FuncEnter FuncExit AutoTrace FuncInvalidParam Checkpoint Assert Warning FatalError ' +
        'PresTiming',
    ),
  ),
  register_io: new Map(ACCESSES),
  port_io: new Map(ACCESSES),
  module_isr: new Map(from(1, 'Enter Exit')),
  os_isr: new Map(from(1, 'Enter Exit')),
  os_thread: new Map(from(1, 'Run Wait Create Delete Suspend')),
  smd: new Map([
    ...smd(0x10, 'Port', 'Alloc Free Connect Disconnect SetName'),
    ...smd(0x20, 'Queue', 'Alloc Free SetConfig Write Read Flush WriteFail ReadFail Push Pull'),
    ...smd(0x2a, 'Queue', 'SetName'),
    ...smd(0x30, 'Buf', 'Alloc Free AddRef DeRef Release fb_count'),
    ...smd(0x40, 'Clock', 'Alloc Free Status Get Set Adjust LastTrigTime'),
    ...smd(0x50, 'SoftPLL', 'PCR_Arrive NudgeClock Discontinuity ScanBuffer DriftStatus'),
    ...smd(0x55, 'SoftPLL', 'UnTrackable'),
    ...smd(0x60, 'ClockMux', 'STC Aud'),
    ...smd(0x70, 'Circbuf', 'Alloc Free Write Read SetName'),
    ...smd(0x80, 'Viz', 'Port_Associate Queue_Associate Circbuf_Associate'),
    ...smd(0x90, 'Gst', 'Transition ParentCall ParentRet EventEnter EventExit LoopSleep LoopEnter'),
    ...smd(0x97, 'Gst', 'LoopExit ChainMode ClockId BufDrop BufWrAtmpt BufWrite BufRcv'),
  ]),
  pmu: new Map(from(1, 'MCU VCMH1 VCMH2 XAB AUDIO')),
  performance: new Map(from(1, 'start stop measurement')),
  api: new Map(from(1, 'call return')),
};

/** Of Intel's media SDK. Metadata names others, and wins over these. */
export const MODULE_NAMES: NamesByNumber = new Map([
  ...from(0x01, 'CPU'),
  ...from(0x21, 'TEST_APP'),
  ...from(0x2d, 'VIDREND'),
  ...from(0x35, 'SMD_CORE GST_PLUGIN'),
  ...from(0x38, 'GEN3_DPE GEN3_DEMUX GEN3_HDMI_TX GEN3_VDC'),
  ...from(0x3e, 'GEN3_MFD'),
  ...from(0x40, 'GEN3_OMAR GEN3_AUD_IO'),
  ...from(0x50, 'GEN3_DFX'),
  ...from(0x57, 'IPCLIB'),
  ...from(0x62, 'GEN4_DPE'),
]);
