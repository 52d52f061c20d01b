export function hex(value: number): string {
  return `0x${value.toString(16)}`;
}

export function roundUp(value: number, multiple: number): number {
  return Math.ceil(value / multiple) * multiple;
}
