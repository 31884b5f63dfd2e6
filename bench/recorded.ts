// Sizes that were measured once, to quote where a tool is not at hand. A figure is used only for a
// set of the same name and the same number of bytes.

export const RECORDED_VERSIONS = "genoseek a9c43ce, MBGC 2.1.5, AGC 3.2.2 and NAF 1.3.0";

export interface Recorded {
  readonly fasta: number;
  /** genoseek's last release of format 1, with default options. */
  readonly format1: number;
  /** `-m3`. */
  readonly mbgc?: number;
  /** The smallest of the settings that were tried. */
  readonly agc?: number;
  readonly naf?: number;
  /** Where they were not the defaults. */
  readonly nafFlags?: string;
}

export const RECORDED: Record<string, Recorded> = {
  gono: { fasta: 2_403_171_704, format1: 10_836_001, mbgc: 3_324_165, agc: 5_556_907 },
  ncov: { fasta: 12_475_184, format1: 1_213_706, mbgc: 29_492, naf: 32_366, nafFlags: "-22" },
  c4: { fasta: 6_865_270, format1: 1_285_356, mbgc: 32_789, agc: 60_440 },
  lpa: {
    fasta: 4_051_401,
    format1: 758_510,
    mbgc: 87_248,
    agc: 113_312,
    naf: 96_176,
    nafFlags: "-22",
  },
  s16: { fasta: 8_730_743, format1: 1_362_695, mbgc: 700_194, naf: 591_034, nafFlags: "-22" },
  s16aln: { fasta: 40_535_241, format1: 4_263_854, mbgc: 1_222_786, naf: 590_889, nafFlags: "-22" },
  proteomes: {
    fasta: 10_560_323,
    format1: 4_392_215,
    mbgc: 660_517,
    naf: 849_964,
    nafFlags: "-3 --long",
  },
  saur: { fasta: 14_366_720, format1: 906_455, mbgc: 904_004, agc: 1_200_266 },
  hpyl: { fasta: 10_082_344, format1: 756_427, mbgc: 777_692, agc: 1_821_905 },
  kleb: { fasta: 44_470_793, format1: 2_574_402, mbgc: 2_543_054, agc: 4_158_188 },
  outbreak: { fasta: 577_742_259, format1: 1_574_407, mbgc: 1_169_363, agc: 2_411_571 },
  chrX: { fasta: 70_999_964, format1: 16_129_382, naf: 15_513_581 },
  chr2R: { fasta: 21_569_650, format1: 5_301_679, naf: 5_268_738 },
  pf: { fasta: 23_652_276, format1: 4_878_018, naf: 4_910_966 },
  ecoli: { fasta: 5_009_545, format1: 1_235_992, naf: 1_234_797 },
  contigs: { fasta: 119_083_925, format1: 29_327_906, naf: 28_976_622 },
  hairpin: { fasta: 4_720_374, format1: 1_016_370, naf: 930_687 },
};
