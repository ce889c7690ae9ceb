//! The code-block kernels.

use rstest::rstest;
use softharq::llr::bits;
use softharq_c::*;

use crate::support::{demodulate, fails, given, grant, lte, nr, ok, payload, worker};

#[test]
fn quantizes_and_combines() {
    let (mut worker, llrs, mut out) = (worker(), [1.5, f32::NAN, -20.0], [0; 3]);
    let (worker, llrs) = (worker.get().map(|worker| &*worker), softharq_llrs_f32(llrs.as_ptr(), 3));
    // SAFETY: every array has three values.
    let clipped = given(|n| unsafe { softharq_quantize(worker, llrs, 10.0, out.as_mut_ptr(), n) });
    assert_eq!((out, clipped), ([15, 0, -127], 1));
    // SAFETY: as above.
    ok(unsafe { softharq_combine(worker, out.as_mut_ptr(), [120, -4, 27].as_ptr(), 3, None) });
    assert_eq!(out, [127, -4, -100]);
}

/// The check values of the CRC catalogue.
#[rstest]
#[case(SOFTHARQ_CRC_16, 0x31c3)]
#[case(SOFTHARQ_CRC_24A, 0xcd_e703)]
#[case(SOFTHARQ_CRC_24B, 0x23_ef52)]
fn computes_crcs(#[case] crc: u32, #[case] check: u32) {
    let (mut worker, data) = (worker(), b"123456789".as_ptr());
    // SAFETY: `data` has nine bytes.
    let parity =
        given(|out| unsafe { softharq_crc(worker.get().as_deref(), crc, data, 9, 72, out) });
    assert_eq!(parity, check);
}

/// A transport block's coded bits are taken apart, decoded and encoded again block by block.
#[rstest]
fn the_kernels_agree_with_the_whole_chain(
    #[values(lte(10_000), SoftharqFormat { buffer_limit: 9000, ..nr(8968) })]
    format: SoftharqFormat,
) {
    const G: usize = 20_004;
    let (mut handle, sent) = (worker(), payload(&format));
    let (worker, grant) = (handle.get().unwrap(), SoftharqGrant { qm: 4, ..grant(G as u32) });
    let (mut coded, mut again, mut llrs) = ([0; G.div_ceil(8)], [0; G.div_ceil(8)], [0; G]);
    // SAFETY: the lengths are those of the arrays.
    ok(unsafe {
        let (from, to) = (sent.as_ptr(), coded.as_mut_ptr());
        softharq_encode(Some(worker), &format, &grant, from, sent.len(), to, coded.len())
    });
    demodulate(&coded, &mut llrs);

    let mut received = vec![0; sent.len() + 3];
    let allocations = allocation_counter::measure(|| {
        for index in 0..2 {
            let mut block = SoftharqCodeBlock::default();
            // SAFETY: the pointers are references to whole structs.
            ok(unsafe { softharq_code_block(&format, &grant, index, &mut block) });
            let SoftharqCodeBlock { coded_offset: at, coded_bits: e, .. } = block;
            let decoded = decode(worker, &block, &llrs[at as usize..][..e as usize]);
            let [from, to, len] =
                [block.info_offset, block.payload_offset, block.payload_bits].map(|n| n as usize);
            bits::copy(&decoded, from, &mut received, to, len);
            // SAFETY: `decoded` has room for any block, and the length is that of `again`.
            ok(unsafe {
                let (from, len, to) = (decoded.as_ptr(), block.bytes as usize, again.as_mut_ptr());
                softharq_encode_block(Some(worker), &block, 0, 4, from, len, to, again.len(), at, e)
            });
        }
    });
    assert_eq!((&received[..sent.len()], again, allocations.count_total), (&sent[..], coded, 0));
}

/// Dematches, packs, wipes, unpacks and decodes.
fn decode(worker: &mut SoftharqWorker, block: &SoftharqCodeBlock, llrs: &[i16]) -> [u8; 1056] {
    let (mut memory, mut packed, mut bits) = ([55; 25_344], [0; 13_000], [0; 1056]);
    let capacity = block.soft_bits as usize;
    let empty = SoftharqSoftBuffer { llrs: memory.as_mut_ptr(), capacity, ..Default::default() };
    let (mut soft, mut decoded) = (empty, SoftharqDecoded::default());
    let (llrs, packed) = (softharq_llrs_i16(llrs.as_ptr(), llrs.len()), packed.as_mut_ptr());
    // SAFETY: no length is above that of its array.
    unsafe {
        ok(softharq_dematch(Some(worker), block, 0, 4, llrs, 0.0, &mut soft, None));
        let len = given(|len| softharq_pack(Some(worker), &mut soft, 4, packed, 13_000, len));
        assert!(len <= given(|most| softharq_packed_bytes(block.soft_bits, 4, most)));
        soft = empty;
        soft.llrs.write_bytes(0, capacity);
        ok(softharq_unpack(Some(worker), packed, len, &mut soft));
        let out = bits.as_mut_ptr();
        ok(softharq_decode_block(Some(worker), block, &mut soft, 0, out, 1056, &mut decoded));
    }
    assert_eq!(decoded.passed, 1);
    bits
}

#[test]
fn decodes_many_blocks_in_one_call() {
    const COUNT: usize = 70;
    let (mut handle, format, mut block) = (worker(), lte(16), SoftharqCodeBlock::default());
    let (worker, grant, mut memory) = (handle.get().unwrap(), grant(120), [[0; 132]; COUNT]);
    let empty = |llrs: &mut [i8; 132]| SoftharqSoftBuffer {
        llrs: llrs.as_mut_ptr(),
        capacity: 132,
        ..Default::default()
    };
    let mut soft = memory.each_mut().map(empty);
    let (mut coded, mut llrs, soft) = ([0; 15], [0; 120], soft.each_mut().map(std::ptr::from_mut));
    let (mut out, mut passed) = ([[0; 5]; COUNT], [9; COUNT]);
    // SAFETY: the lengths are those of the arrays.
    unsafe {
        ok(softharq_code_block(&format, &grant, 0, &mut block));
        for (ue, &soft) in (0..).zip(&soft).skip(1) {
            ok(softharq_encode(
                Some(worker),
                &format,
                &grant,
                [ue, 7].as_ptr(),
                2,
                coded.as_mut_ptr(),
                15,
            ));
            demodulate(&coded, &mut llrs);
            ok(softharq_dematch(
                Some(worker),
                &block,
                0,
                2,
                softharq_llrs_i16(llrs.as_ptr(), 120),
                0.0,
                soft,
                None,
            ));
        }
        let (bits, verdicts, none) =
            (out.as_mut_ptr().cast(), passed.as_mut_ptr(), std::ptr::null_mut());
        let mut decode = |bytes| {
            softharq_decode_blocks(
                Some(worker),
                &block,
                soft.as_ptr(),
                COUNT,
                0,
                bits,
                bytes,
                verdicts,
                none,
            )
        };
        fails(decode(5 * COUNT - 1), SoftharqStatus::Invalid, "the output");
        let last = soft[COUNT - 1];
        let own = std::mem::replace(&mut (*last).llrs, bits.cast());
        fails(decode(5 * COUNT), SoftharqStatus::BadPointer, "overlaps");
        assert_eq!(verdicts.read(), 9);
        (*last).llrs = own;
        ok(decode(5 * COUNT));
    }
    assert!(
        passed[0] == 0 && (1..COUNT).all(|ue| passed[ue] == 1 && out[ue][..2] == [ue as u8, 7])
    );
}
