export const LAKE = 's3://bucket/lake';
export const INPUT = 's3://bucket/input';
