archive: s3://my-bucket/genomes.gsk

# URLs that every job can read. Samples are matched only within their shard, so put relatives
# next to each other. Add new ones at the end, and the full shards before them are kept.
inputs:
  - s3://my-bucket/fasta/a.fa.gz
  - s3://my-bucket/fasta/b.fa.gz
  - s3://my-bucket/fasta/c.fa.gz

shard_size: 200

pack_options: ["--digests"]

# A sheet with a column of sample names. Its other columns become metadata.
# metadata: samples.csv

# Matches the shards against each other. That makes the archive smaller, but takes one machine as
# long as packing all the inputs.
compact: false
compact_options: []
