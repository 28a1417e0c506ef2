import { describeExamples } from 'file-doubles/doctest';
import fs from 'node:fs';
import path from 'node:path';

// Each chapter is named, so that one with no examples fails; given the folder, it would be passed over.
const chapters = fs.readdirSync(__dirname).filter((name) => name.endsWith('.md') && name !== 'README.md');

describeExamples(chapters.map((name) => path.join(__dirname, name)));
