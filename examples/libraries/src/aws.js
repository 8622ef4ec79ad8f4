import { PutObjectCommand, S3Client } from '@aws-sdk/client-s3';

const s3 = new S3Client({ region: 'eu-west-1' });

export const upload = async (Key, Body) =>
  (await s3.send(new PutObjectCommand({ Bucket: 'files', Key, Body }))).ETag;
