import type { Calls } from './call.js';
import { COPY_CALLS } from './calls/copy.js';
import { ENTRY_CALLS } from './calls/entries.js';
import { LISTING_CALLS } from './calls/listing.js';
import { METADATA_CALLS } from './calls/metadata.js';
import { REALPATH } from './calls/realpath.js';
import { RM } from './calls/remove.js';
import { TEMPORARY_CALLS } from './calls/temporary.js';
import { TRANSFER_CALLS } from './calls/transfers.js';
import { WHOLE_FILE_CALLS } from './calls/whole-file.js';

/** Every call that has a sync form and, where Node has them, a callback and a promise form under the same name. */
export const CALLS: Calls = {
  ...METADATA_CALLS,
  ...ENTRY_CALLS,
  ...TEMPORARY_CALLS,
  ...TRANSFER_CALLS,
  ...WHOLE_FILE_CALLS,
  ...LISTING_CALLS,
  ...COPY_CALLS,
  realpath: REALPATH,
  rm: RM,
};
