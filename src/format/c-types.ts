export interface IntegerShape {
  readonly sizeBytes: number;
  readonly isSigned: boolean;
}

const LONG = 0;
const SPELLINGS: readonly (readonly [RegExp, number, boolean])[] = [
  [/^(?:unsigned char|u_char|unchar|bool|_Bool)$/, 1, false],
  [/^(?:signed )?char$/, 1, true],
  [/^(?:unsigned short(?: int)?|short unsigned int|u_?short|umode_t)$/, 2, false],
  [/^(?:signed )?short(?: int)?$/, 2, true],
  [/^(?:unsigned(?: int)?|u_?int|[ug]id_t|dev_t|gfp_t|enum \w+)$/, 4, false],
  [/^(?:(?:signed )?int|signed|pid_t)$/, 4, true],
  [/^(?:unsigned long(?: int)?|long unsigned int|u_?long|size_t|uintptr_t|.*\*)$/, LONG, false],
  [/^(?:(?:signed )?long(?: int)?|ssize_t|off_t)$/, LONG, true],
  [/^(?:unsigned long long(?: int)?|long long unsigned int|sector_t)$/, 8, false],
  [/^(?:(?:signed )?long long(?: int)?|loff_t|ktime_t|time64_t)$/, 8, true],
];

/** The size and sign of a well-known C type in a kernel whose `long` has `longBytes`. */
export function integerShapeOf(type: string, longBytes: number): IntegerShape | null {
  const sized = /^(?:__)?(u|s|x|le|be|u_?int|int)(8|16|32|64)(?:_t)?$/.exec(type);
  if (sized) return { sizeBytes: Number(sized[2]) / 8, isSigned: /^(?:s|int)$/.test(sized[1]) };
  const found = SPELLINGS.find(([pattern]) => pattern.test(type));
  return found ? { sizeBytes: found[1] || longBytes, isSigned: found[2] } : null;
}

export function isWordSize(sizeBytes: number): boolean {
  return sizeBytes === 1 || sizeBytes === 2 || sizeBytes === 4 || sizeBytes === 8;
}
