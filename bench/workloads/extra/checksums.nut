// Records written to a blob, read back, and summed with CRC-32, Adler-32 and FNV-1a.
local crcTable = array(256)
for (local i = 0; i < 256; i++) {
    local c = i
    for (local bit = 0; bit < 8; bit++) c = (c & 1) ? 0xEDB88320 ^ (c >>> 1) : c >>> 1
    crcTable[i] = c
}
function crc32(data) {
    local crc = 0xFFFFFFFF
    for (local i = 0; i < data.len(); i++) crc = crcTable[(crc ^ data[i]) & 0xFF] ^ (crc >>> 8)
    return crc ^ 0xFFFFFFFF
}
function adler32(data) {
    local a = 1, b = 0
    foreach (byte in data) { a = (a + byte) % 65521; b = (b + a) % 65521 }
    return (b << 16) | a
}
function fnv1a(data) {
    local hash = 0x811C9DC5
    data.seek(0)
    while (!data.eos()) hash = ((hash ^ data.readn('b')) * 16777619) & 0xFFFFFFFF
    return hash
}
function save(round) {
    local data = blob()
    for (local i = 0; i < 2000; i++) {
        data.writen(i * 7919 + round, 'i')
        data.writen(i % 640, 'w')
        data.writen(i * 0.25, 'f')
        data.writen(i & 0xFF, 'b')
    }
    return data
}
function scramble(data, key) {
    for (local i = 0, n = data.len(); i < n; i++) data[i] = data[i] ^ ((key + i) & 0xFF)
}

local crc = 0, adler = 0, fnv = 0
for (local round = 0; round < 32; round++) {
    local data = save(round)
    scramble(data, round)
    crc = crc ^ crc32(data)
    adler = adler ^ adler32(data)
    fnv = fnv ^ fnv1a(data)
}
print(format("%08x %08x %08x\n", crc, adler, fnv))
