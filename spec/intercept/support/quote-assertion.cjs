const assert = require('node:assert');

module.exports = () => {
  // While source maps are on, Node 22 and 24 quote only the files that have one.
  const { sourceMapsEnabled } = process;
  process.setSourceMapsEnabled(false);
  try {
    assert.ok(1 > 2);
  } finally {
    process.setSourceMapsEnabled(sourceMapsEnabled);
  }
};
