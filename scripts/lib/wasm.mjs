// The outline of a wasm module: a header, then sections, each an id, a length and that many bytes.

const HEADER_BYTES = 8;
const CUSTOM_SECTION_ID = 0;

/**
 * @param {Buffer} module
 * @param {string} name
 */
export function withoutCustomSection(module, name) {
  const kept = [module.subarray(0, HEADER_BYTES)];
  for (let start = HEADER_BYTES; start < module.length;) {
    const section = sized(module, start + 1);
    const isDropped = module[start] === CUSTOM_SECTION_ID && sized(section.bytes, 0).bytes.toString() === name;
    if (!isDropped) kept.push(module.subarray(start, section.end));
    start = section.end;
  }
  return Buffer.concat(kept);
}

/**
 * The bytes that follow a length in LEB128.
 * @param {Buffer} source
 * @param {number} offset
 */
function sized(source, offset) {
  let length = 0;
  for (let shift = 0, goesOn = true; goesOn; shift += 7) {
    length |= (source[offset] & 0x7f) << shift;
    goesOn = source[offset++] > 0x7f;
  }
  return { bytes: source.subarray(offset, offset + length), end: offset + length };
}
