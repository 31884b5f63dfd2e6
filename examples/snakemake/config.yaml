archive: s3://my-bucket/genomes.gsk

# URLs that every job can read. Samples are matched only within their shard, so put relatives
# next to each other. Add new ones at the end, and the full shards before them are kept.
inputs:
  - s3://my-bucket/fasta/a.fa.gz
  - s3://my-bucket/fasta/b.fa.gz
  - s3://my-bucket/fasta/c.fa.gz

shard_size: 200

pack_options: ["--digests"]
