import { FILES, itWorksAsOnDisk } from './harness.js';
import express from 'express';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';

const PHOTO = FILES['assets/photo.bin'];

describe('express', function () {
  itWorksAsOnDisk(
    'serves static files, whole, by range and from the cache',
    async (root) => {
      fs.utimesSync(`${root}/assets/photo.bin`, 86_400, 86_400);
      const server = express().use(express.static(root)).listen(0, '127.0.0.1');
      await once(server, 'listening');
      const get = async (path, headers = {}) => {
        const request = http.get({ host: '127.0.0.1', port: server.address().port, agent: false, path, headers });
        const [response] = await once(request, 'response');
        return { status: response.statusCode, headers: response.headers, body: await buffer(response) };
      };
      try {
        const whole = await get('/assets/photo.bin');
        const part = await get('/assets/photo.bin', { range: 'bytes=70000-149999' });
        return {
          whole: [whole.status, whole.headers['last-modified'], whole.body],
          part: [part.status, part.headers['content-range'], part.body],
          cached: (await get('/assets/photo.bin', { 'if-none-match': whole.headers.etag })).status,
          folder: (await get('/src')).status,
          missing: (await get('/README.md/none')).status,
        };
      } finally {
        await once(server.close(), 'close');
      }
    },
    {
      whole: [200, 'Fri, 02 Jan 1970 00:00:00 GMT', PHOTO],
      part: [206, 'bytes 70000-149999/200000', PHOTO.subarray(70_000, 150_000)],
      cached: 304,
      folder: 301,
      missing: 404,
    },
  );
});
