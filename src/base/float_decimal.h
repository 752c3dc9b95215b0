/* The shortest decimal number that identifies a 32-bit float, by the method of R. Giulietti's paper "The Schubfach way
 * to render doubles". It is inline because a conversion spends much of its time here. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#define FLOAT_SIGN UINT32_C(0x80000000)
#define FLOAT_INFINITY UINT32_C(0x7F800000)
#define FLOAT_FRACTION_BITS 23
#define FLOAT_POWER_MIN (-31)
#define FLOAT_POWER_MAX 45

/* digits * 10^exponent. The digits are below 10^9, and may end in zeros. */
struct float_decimal {
    uint32_t digits;
    int exponent;
};

/* 10^power, doubled or halved until it lies in [2^63, 2^64), and rounded up. */
static inline uint64_t float_power_of_ten(int power) {
    static const uint64_t powers[FLOAT_POWER_MAX - FLOAT_POWER_MIN + 1] = {
        0x81CEB32C4B43FCF5, 0xA2425FF75E14FC32, 0xCAD2F7F5359A3B3F, 0xFD87B5F28300CA0E, 0x9E74D1B791E07E49,
        0xC612062576589DDB, 0xF79687AED3EEC552, 0x9ABE14CD44753B53, 0xC16D9A0095928A28, 0xF1C90080BAF72CB2,
        0x971DA05074DA7BEF, 0xBCE5086492111AEB, 0xEC1E4A7DB69561A6, 0x9392EE8E921D5D08, 0xB877AA3236A4B44A,
        0xE69594BEC44DE15C, 0x901D7CF73AB0ACDA, 0xB424DC35095CD810, 0xE12E13424BB40E14, 0x8CBCCC096F5088CC,
        0xAFEBFF0BCB24AAFF, 0xDBE6FECEBDEDD5BF, 0x89705F4136B4A598, 0xABCC77118461CEFD, 0xD6BF94D5E57A42BD,
        0x8637BD05AF6C69B6, 0xA7C5AC471B478424, 0xD1B71758E219652C, 0x83126E978D4FDF3C, 0xA3D70A3D70A3D70B,
        0xCCCCCCCCCCCCCCCD, 0x8000000000000000, 0xA000000000000000, 0xC800000000000000, 0xFA00000000000000,
        0x9C40000000000000, 0xC350000000000000, 0xF424000000000000, 0x9896800000000000, 0xBEBC200000000000,
        0xEE6B280000000000, 0x9502F90000000000, 0xBA43B74000000000, 0xE8D4A51000000000, 0x9184E72A00000000,
        0xB5E620F480000000, 0xE35FA931A0000000, 0x8E1BC9BF04000000, 0xB1A2BC2EC5000000, 0xDE0B6B3A76400000,
        0x8AC7230489E80000, 0xAD78EBC5AC620000, 0xD8D726B7177A8000, 0x878678326EAC9000, 0xA968163F0A57B400,
        0xD3C21BCECCEDA100, 0x84595161401484A0, 0xA56FA5B99019A5C8, 0xCECB8F27F4200F3A, 0x813F3978F8940985,
        0xA18F07D736B90BE6, 0xC9F2C9CD04674EDF, 0xFC6F7C4045812297, 0x9DC5ADA82B70B59E, 0xC5371912364CE306,
        0xF684DF56C3E01BC7, 0x9A130B963A6C115D, 0xC097CE7BC90715B4, 0xF0BDC21ABB48DB21, 0x96769950B50D88F5,
        0xBC143FA4E250EB32, 0xEB194F8E1AE525FE, 0x92EFD1B8D0CF37BF, 0xB7ABC627050305AE, 0xE596B7B0C643C71A,
        0x8F7E32CE7BEA5C70, 0xB35DBF821AE4F38C,
    };
    return powers[power - FLOAT_POWER_MIN];
}

/* factor * power / 2^64, made odd if it has a fraction, so that it compares with even numbers as the exact product
 * would. A fraction below 2^-31 is only the rounding of the power. */
static inline uint32_t float_scale(uint64_t power, uint32_t factor) {
    const uint64_t product = (power >> 32) * factor + ((power & UINT32_MAX) * factor >> 32);
    return (uint32_t)(product >> 32) | ((uint32_t)product > 1);
}

/* `magnitude` is the bits of a finite float above zero. Of several shortest numbers this gives the closest. */
static inline struct float_decimal float_decimal(uint32_t magnitude) {
    const uint32_t hidden_bit = UINT32_C(1) << FLOAT_FRACTION_BITS;
    const uint32_t fraction = magnitude % hidden_bit;
    const int biased = (int)(magnitude >> FLOAT_FRACTION_BITS);
    const uint32_t significand = biased > 0 ? hidden_bit + fraction : fraction;
    const int binary_exponent = (biased > 0 ? biased : 1) - 150;
    const bool narrow_below = fraction == 0 && biased > 1;

    /* The unit 10^exponent is the largest that is no wider than the interval of numbers which read back as this float.
     * So that holds a multiple of the unit, and at most one of ten units. The constants are log10(2) and log10(4/3)
     * times 2^22, and log2(10) times 2^19. */
    const int exponent = (binary_exponent * 1262611 - (narrow_below ? 524031 : 0)) >> 22;
    const int shift = binary_exponent + (-exponent * 1741647 >> 19) + 1;
    const uint64_t power = float_power_of_ten(-exponent);

    /* In quarters of the unit. A tie reads back as the even float, so an odd one lacks the ends of its interval. */
    const uint32_t odd = significand & 1;
    const uint32_t lowest = float_scale(power, (4 * significand - 2 + narrow_below) << shift) + odd;
    const uint32_t exact = float_scale(power, 4 * significand << shift);
    const uint32_t highest = float_scale(power, (4 * significand + 2) << shift) - odd;

    const uint32_t tens = highest / 40 * 10;
    const uint32_t nearest = (exact + 1 + (exact >> 2 & 1)) / 4; /* a tie goes to the even digit */
    const uint32_t inside = nearest + (4 * nearest < lowest);
    const uint32_t if_shorter = 0U - (4 * tens >= lowest); /* a mask, as a branch would often be mispredicted */
    return (struct float_decimal){ .digits = inside + ((tens - inside) & if_shorter), .exponent = exponent };
}
