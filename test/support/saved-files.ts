/** A YAML text as editors and people save it: `[how, bytes]`. */
export const savedAs = (text) => [
  ["plain", Buffer.from(text)],
  ["with a byte-order mark", Buffer.from(`\uFEFF${text}`)],
  ["with CRLF", Buffer.from(text.replaceAll("\n", "\r\n"))],
  ["in UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le")],
  ["in big-endian UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le").swap16()],
  ["between document markers", Buffer.from(`---\n${text}---\n# The end\n`)],
];

export const BLANK_FILES = ["", "\uFEFF\r\n", "# nothing yet\n", "---\n"];
