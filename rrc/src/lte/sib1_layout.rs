//! What lies between the lists of networks in SIB1, as far as its length goes (TS 36.331 6.2.2).

use crate::asn1::Type::{self, *};

/// The fields of each non-critical extension, without the last, which is the next extension.
pub(super) const V890_TO_V1360: [&[Type]; 8] = [
    // v890
    &[
        Optional(&Octets), // lateNonCriticalExtension
    ],
    // v920
    &[
        Optional(&Enumerated(1)), // ims-EmergencySupport-r9
        Optional(&CELL_SELECTION_INFO_V920),
    ],
    // v1130
    &[
        Optional(&TDD_CONFIG_V1130),
        Optional(&CELL_SELECTION_INFO_V1130),
    ],
    // v1250
    &[
        // cellAccessRelatedInfo-v1250
        Sequence(&[
            Optional(&Enumerated(1)), // category0Allowed-r12
        ]),
        Optional(&CELL_SELECTION_INFO_V1250),
        Optional(&Enumerated(1)), // freqBandIndicatorPriority-r12
    ],
    // v1310
    &[
        Optional(&Bits(10)),      // hyperSFN-r13
        Optional(&Enumerated(1)), // eDRX-Allowed-r13
        Optional(&CELL_SELECTION_INFO_CE_R13),
        // bandwidthReducedAccessRelatedInfo-r13
        Optional(&Sequence(&[
            Enumerated(8), // si-WindowLength-BR-r13
            Enumerated(4), // si-RepetitionPattern-r13
            Optional(&List(1, 32, &SCHEDULING_INFO_BR_R13)),
            // fdd-DownlinkOrTddSubframeBitmapBR-r13
            Optional(&Choice(&[
                Bits(10), // subframePattern10-r13
                Bits(40), // subframePattern40-r13
            ])),
            Optional(&Bits(10)),      // fdd-UplinkSubframeBitmapBR-r13
            Integer(1, 4),            // startSymbolBR-r13
            Enumerated(2),            // si-HoppingConfigCommon-r13
            Optional(&Enumerated(1)), // si-ValidityTime-r13
            Optional(&List(1, 32, &Integer(0, 3))), // systemInfoValueTagList-r13
        ])),
    ],
    // v1320
    &[
        // freqHoppingParametersDL-r13
        Optional(&Sequence(&[
            Optional(&Enumerated(2)), // mpdcch-pdsch-HoppingNB-r13
            // interval-DLHoppingConfigCommonModeA-r13
            Optional(&Choice(&[
                Enumerated(4), // interval-FDD-r13
                Enumerated(4), // interval-TDD-r13
            ])),
            // interval-DLHoppingConfigCommonModeB-r13
            Optional(&Choice(&[
                Enumerated(4), // interval-FDD-r13
                Enumerated(4), // interval-TDD-r13
            ])),
            Optional(&Integer(1, 16)), // mpdcch-pdsch-HoppingOffset-r13
        ])),
    ],
    // v1350
    &[Optional(&CELL_SELECTION_INFO_CE1_R13)],
    // v1360
    &[Optional(&CELL_SELECTION_INFO_CE1_V1360)],
];

/// The fields of v1530 before `cellAccessRelatedInfo-5GC`.
pub(super) const V1530: &[Type] = &[
    Optional(&Enumerated(1)), // hsdn-Cell-r15
    Optional(&CELL_SELECTION_INFO_CE_V1530),
    // crs-IntfMitigConfig-r15
    Optional(&Choice(&[
        Bits(0),       // crs-IntfMitigEnabled
        Enumerated(2), // crs-IntfMitigNumPRBs
    ])),
    Enumerated(2), // cellBarred-CRS-r15
    Optional(&List(1, 6, &PLMN_IDENTITY_INFO_V1530)),
    Optional(&List(1, 32, &POS_SCHEDULING_INFO_R15)),
];

const CELL_SELECTION_INFO_V920: Type = Sequence(&[
    Integer(-34, -3),         // q-QualMin-r9
    Optional(&Integer(1, 8)), // q-QualMinOffset-r9
]);

const TDD_CONFIG_V1130: Type = Sequence(&[
    Enumerated(2), // specialSubframePatterns-v1130
]);

const CELL_SELECTION_INFO_V1130: Type = Sequence(&[
    Integer(-34, -3), // q-QualMinWB-r11
]);

const CELL_SELECTION_INFO_V1250: Type = Sequence(&[
    Integer(-34, -3), // q-QualMinRSRQ-OnAllSymbols-r12
]);

const CELL_SELECTION_INFO_CE_R13: Type = Sequence(&[
    Integer(-70, -22),           // q-RxLevMinCE-r13
    Optional(&Integer(-34, -3)), // q-QualMinRSRQ-CE-r13
]);

const SCHEDULING_INFO_BR_R13: Type = Sequence(&[
    Integer(1, 16), // si-Narrowband-r13
    Enumerated(10), // si-TBS-r13
]);

const CELL_SELECTION_INFO_CE1_R13: Type = Sequence(&[
    Integer(-70, -22),           // q-RxLevMinCE1-r13
    Optional(&Integer(-34, -3)), // q-QualMinRSRQ-CE1-r13
]);

const CELL_SELECTION_INFO_CE1_V1360: Type = Sequence(&[
    Integer(-8, -1), // delta-RxLevMinCE1-v1360
]);

const CELL_SELECTION_INFO_CE_V1530: Type = Sequence(&[
    Enumerated(6), // powerClass14dBm-Offset-r15
]);

const PLMN_IDENTITY_INFO_V1530: Type = Sequence(&[
    Enumerated(2), // cellReservedForOperatorUse-CRS-r15
]);

const POS_SCHEDULING_INFO_R15: Type = Sequence(&[
    Enumerated(7), // posSI-Periodicity-r15
    List(1, 32, &POS_SIB_TYPE_R15),
]);

const POS_SIB_TYPE_R15: Type = Extensible(&[
    Optional(&Enumerated(1)), // encrypted-r15
    Optional(&GNSS_ID_R15),
    Optional(&SBAS_ID_R15),
    ExtensibleEnumerated(27), // posSibType-r15
]);

const GNSS_ID_R15: Type = Extensible(&[
    ExtensibleEnumerated(6), // gnss-id-r15
]);

const SBAS_ID_R15: Type = Extensible(&[
    ExtensibleEnumerated(4), // sbas-id-r15
]);
